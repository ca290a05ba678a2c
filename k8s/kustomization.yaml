apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: evoka
images:
  - {name: evoka, newName: registry.hospital.example/evoka, newTag: 0.1.0}
resources:
  - namespace.yaml
  - settings.yaml
  - migrate.yaml
  - api.yaml
  - ingest.yaml
  - dsp.yaml
  - features.yaml
  - classifier.yaml
  - reports.yaml
  - network.yaml
  - scraping.yaml
  - alerts.yaml
