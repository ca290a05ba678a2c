apiVersion: apps/v1
kind: Deployment
metadata:
  name: evoka-reports
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: reports}
  template:
    metadata:
      labels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: reports}
    spec:
      terminationGracePeriodSeconds: 120
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: reports
          image: evoka
          args: [worker, reports, --metrics-port, "9100"]
          envFrom:
            - configMapRef: {name: evoka-settings}
            - secretRef: {name: evoka-secrets}
          ports:
            - {name: http, containerPort: 9100}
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
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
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
  name: evoka-reports
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: reports}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: evoka-reports
spec:
  scaleTargetRef: {name: evoka-reports}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: rabbitmq
      metadata: {protocol: http, mode: QueueLength, queueName: evoka.reports.live, value: "5"}
      authenticationRef: {name: evoka-rabbitmq}
    - type: rabbitmq
      metadata: {protocol: http, mode: QueueLength, queueName: evoka.reports.bulk, value: "200"}
      authenticationRef: {name: evoka-rabbitmq}
    - type: rabbitmq
      metadata: {protocol: http, mode: QueueLength, queueName: evoka.reports.delivery, value: "200"}
      authenticationRef: {name: evoka-rabbitmq}
