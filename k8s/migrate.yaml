apiVersion: batch/v1
kind: Job
metadata:
  name: evoka-migrate
spec:
  backoffLimit: 6
  # A Job cannot be edited, so it removes itself to make room for the next release's.
  ttlSecondsAfterFinished: 600
  template:
    metadata:
      labels: {app.kubernetes.io/name: evoka, app.kubernetes.io/component: migrate}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: migrate
          image: evoka
          args: [migrate]
          envFrom:
            - configMapRef: {name: evoka-settings}
            - secretRef: {name: evoka-secrets}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 512Mi}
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
