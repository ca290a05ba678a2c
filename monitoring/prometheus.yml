global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: evoka
    # By DNS, so that every replica of a scaled service is found.
    dns_sd_configs:
      - {names: [api], type: A, port: 8000}
      - {names: [ingest, dsp, features, classifier, reports], type: A, port: 9100}
    relabel_configs:
      - {source_labels: [__meta_dns_name], target_label: component}
