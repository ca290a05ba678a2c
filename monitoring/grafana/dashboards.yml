apiVersion: 1
providers:
  - name: Evoka
    type: file
    options:
      path: /etc/grafana/dashboards
