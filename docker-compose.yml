# The whole system on one machine, for local use only: it has default passwords and listens on loopback.
name: evoka

x-evoka: &evoka
  build: .
  restart: unless-stopped
  stop_grace_period: 40s
  env_file:
    - {path: .env, required: false}
  environment:
    EVOKA_DATABASE_URL: postgresql://evoka:${POSTGRES_PASSWORD:-local-only}@postgres/evoka
    EVOKA_BROKER_URL: amqp://evoka:${RABBITMQ_PASSWORD:-local-only}@rabbitmq/
    EVOKA_BLOB_URL: file:///var/lib/evoka/blobs
  volumes:
    - blobs:/var/lib/evoka
  depends_on:
    migrate: {condition: service_completed_successfully}
    rabbitmq: {condition: service_healthy}

x-worker: &worker
  <<: *evoka
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9100/readyz')"]
    interval: 15s

services:
  migrate:
    <<: *evoka
    command: [migrate]
    restart: on-failure:5
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *evoka
    command: [api, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 15s

  ingest:
    <<: *worker
    command: [worker, ingest, --metrics-port, "9100"]

  dsp:
    <<: *worker
    command: [worker, dsp, --metrics-port, "9100"]

  features:
    <<: *worker
    command: [worker, features, --metrics-port, "9100"]

  classifier:
    <<: *worker
    command: [worker, classifier, --metrics-port, "9100"]

  reports:
    <<: *worker
    command: [worker, reports, --metrics-port, "9100"]

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: evoka
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-local-only}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, evoka]
      interval: 3s
      retries: 20

  rabbitmq:
    image: rabbitmq:4-management
    hostname: rabbitmq
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: evoka
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:-local-only}
    volumes:
      - rabbitmq:/var/lib/rabbitmq
    healthcheck:
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, --quiet, check_port_connectivity]
      interval: 5s
      retries: 30

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./monitoring/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:-local-only}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/evoka.json
    volumes:
      - ./monitoring/grafana/datasource.yml:/etc/grafana/provisioning/datasources/evoka.yml:ro
      - ./monitoring/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/evoka.yml:ro
      - ./monitoring/grafana/evoka.json:/etc/grafana/dashboards/evoka.json:ro

volumes:
  blobs:
  postgres:
  prometheus:
  rabbitmq:
