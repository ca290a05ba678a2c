apiVersion: v1
kind: Namespace
metadata:
  name: evoka
  labels:
    pod-security.kubernetes.io/enforce: restricted
