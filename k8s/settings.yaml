# Secrets are made by the operator and only named here; see docs/operations.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: evoka-settings
data:
  EVOKA_HOST: 0.0.0.0
  EVOKA_HOME: /tmp/evoka
  EVOKA_BLOB_URL: s3://evoka/blobs
  EVOKA_QUEUE_PREFIX: evoka
  EVOKA_RETENTION_DAYS: "30"
  EVOKA_SHUTDOWN_GRACE_S: "100"
  # The network policy lets only the ingress and Prometheus in, so their X-Forwarded-* can be trusted.
  FORWARDED_ALLOW_IPS: "*"
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: evoka-rabbitmq
spec:
  # The management API's URL: only over HTTP does KEDA count the messages being worked on.
  secretTargetRef:
    - {parameter: host, name: evoka-keda, key: management-url}
