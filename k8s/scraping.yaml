apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: evoka
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: evoka}
  podMetricsEndpoints:
    - port: http
      path: /metrics
      interval: 15s
      relabelings:
        - {action: replace, targetLabel: job, replacement: evoka}
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component]
          targetLabel: component
