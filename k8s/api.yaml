apiVersion: apps/v1
kind: Deployment
metadata:
  name: evoka-api
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: api}
  template:
    metadata:
      labels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: api}
    spec:
      terminationGracePeriodSeconds: 120
      automountServiceAccountToken: false
      # Service links would add EVOKA_* variables of their own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: evoka
          args: [api, --port, "8000"]
          envFrom:
            - configMapRef: {name: evoka-settings}
            - secretRef: {name: evoka-secrets}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 8
          lifecycle:
            # Lets the ingress stop sending requests before the API stops taking them.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            - {name: trust, mountPath: /etc/evoka/trust, readOnly: true}
      volumes:
        - name: scratch
          emptyDir: {sizeLimit: 64Gi}
        - name: trust
          secret: {secretName: evoka-trust, optional: true}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: evoka-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: api}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: evoka-api
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: evoka-api}
  minReplicas: 2
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 80}
---
apiVersion: v1
kind: Service
metadata:
  name: evoka-api
spec:
  selector: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: evoka
  annotations:
    # For ingress-nginx. Any other controller also needs to stream large bodies and to redirect to TLS.
    nginx.ingress.kubernetes.io/proxy-body-size: 16g
    nginx.ingress.kubernetes.io/proxy-request-buffering: "off"
    nginx.ingress.kubernetes.io/proxy-read-timeout: "600"
    nginx.ingress.kubernetes.io/ssl-redirect: "true"
spec:
  tls:
    - hosts: [evoka.hospital.example]
      secretName: evoka-tls
  rules:
    - host: evoka.hospital.example
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: evoka-api
                port: {name: http}
