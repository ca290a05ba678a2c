apiVersion: apps/v1
kind: Deployment
metadata:
  name: evoka-classifier
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: classifier}
  template:
    metadata:
      labels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: classifier}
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
        - name: classifier
          image: evoka
          args: [worker, classifier, --metrics-port, "9100"]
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
            requests: {cpu: 250m, memory: 512Mi}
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
  name: evoka-classifier
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: classifier}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: evoka-classifier
spec:
  scaleTargetRef: {name: evoka-classifier}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: rabbitmq
      metadata: {protocol: http, mode: QueueLength, queueName: evoka.classifier.live, value: "5"}
      authenticationRef: {name: evoka-rabbitmq}
    - type: rabbitmq
      metadata: {protocol: http, mode: QueueLength, queueName: evoka.classifier.bulk, value: "200"}
      authenticationRef: {name: evoka-rabbitmq}
    - type: rabbitmq
      metadata: {protocol: http, mode: QueueLength, queueName: evoka.classifier.training, value: "1"}
      authenticationRef: {name: evoka-rabbitmq}
