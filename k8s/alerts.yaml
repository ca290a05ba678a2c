# The groups of monitoring/alerts.yml, for the Prometheus Operator. A test keeps the two equal.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: evoka
spec:
  groups:
    - name: evoka
      rules:
        - alert: EvokaApiDown
          expr: >-
            absent(up{job="evoka", component="api"} == 1)
          for: 2m
          labels: {severity: critical}
          annotations:
            summary: "No API process is running, so uploads are refused."
        - alert: EvokaNotReady
          expr: >-
            min by (component, check) (evoka_ready) == 0
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: "{{ $labels.component }} fails its {{ $labels.check }} check."
        - alert: EvokaStageStalled
          expr: >-
            max by (stage) (evoka_queue_backlog{lane="live"}) > 0
            unless sum by (stage) (increase(evoka_jobs_total[15m])) > 0
          for: 15m
          labels: {severity: critical}
          annotations:
            summary: "Work waits for {{ $labels.stage }}, which has finished nothing."
        - alert: EvokaOutboxStuck
          expr: >-
            min(evoka_outbox_backlog) > 0 unless sum(increase(evoka_jobs_total[5m])) > 0
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: "Jobs are not reaching the broker."
        - alert: EvokaParkedWork
          expr: >-
            max by (stage) (evoka_parked_jobs) > 0
          for: 1m
          labels: {severity: warning}
          annotations:
            summary: "Jobs are parked at {{ $labels.stage }}."
        - alert: EvokaAttemptsFailing
          expr: >-
            sum by (stage, cause) (increase(evoka_failures_total{cause=~"crash|internal|storage|timeout"}[10m])) > 5
          for: 1m
          labels: {severity: warning}
          annotations:
            summary: "Attempts at {{ $labels.stage }} fail: {{ $labels.cause }}."
        - alert: EvokaSlowStudies
          expr: >-
            histogram_quantile(0.95, sum by (le) (rate(evoka_study_seconds_bucket{lane="live"}[15m]))) > 300
          for: 15m
          labels: {severity: warning}
          annotations:
            summary: "Patients wait more than five minutes for a report."
        - alert: EvokaManyRefusals
          expr: >-
            sum(increase(evoka_studies_failed_total[1h])) > 5
            and sum(increase(evoka_studies_failed_total[1h])) > 0.2 * sum(increase(evoka_studies_in_total[1h]))
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: "More than a fifth of studies fail on their input."
        - alert: EvokaApiErrors
          expr: >-
            sum(rate(evoka_http_requests_total{status=~"5.."}[5m])) > 0.05 * sum(rate(evoka_http_requests_total[5m]))
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: "More than 5% of requests get a 5xx answer."
