# One image, which the api service builds.
x-counterlab: &counterlab
  image: counterlab:0.1.0
  init: true
  # So that a load test can reach a service on this machine, on Linux too.
  extra_hosts: ['host.docker.internal:host-gateway']

x-settings: &settings
  REDIS_URL: redis://redis:6379
  OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: http://jaeger:4318/v1/traces
  OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: http://prometheus:9090/api/v1/otlp/v1/metrics
  OTEL_METRIC_EXPORT_INTERVAL: '5000'
  # The workers need these two to generate load.
  LOAD_TARGET_URL: http://api:3000
  API_TOKEN: ${API_TOKEN:-}
  LOAD_ALLOWED_TARGETS: ${LOAD_ALLOWED_TARGETS:-}
  LOG_LEVEL: ${LOG_LEVEL:-}
  TRACEBACK: ${TRACEBACK:-}

# A check takes time from cores that may be measuring, so checks are cheap and rare.
x-check: &check
  interval: 10s
  timeout: 3s
  retries: 6

services:
  api:
    <<: *counterlab
    build: .
    # Or else Compose would keep an image from before the last `git pull`.
    pull_policy: build
    command: api
    restart: unless-stopped
    environment:
      <<: *settings
      # Inside the container. From outside, only this machine's loopback reaches it.
      HOST: 0.0.0.0
      ALLOW_NO_TOKEN: '1'
      ALLOWED_HOSTS: api
      # What the log tells people to open.
      COUNTERLAB_URL: http://localhost:${PORT:-3000}
      JAEGER_URL: http://localhost:16686
      PROMETHEUS_UI_URL: http://localhost:9090
    ports: ['127.0.0.1:${PORT:-3000}:3000']
    depends_on: [redis, jaeger, prometheus]
    healthcheck:
      <<: *check
      # By the shell, since starting Node would disturb a measurement.
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/3000 && printf 'GET /readyz HTTP/1.0\r\n\r\n' >&3 && head -1 <&3 | grep -q ' 200 '

  worker:
    <<: *counterlab
    pull_policy: never
    command: worker
    restart: unless-stopped
    # Longer than the drain, which is 10 s and 3 s to close.
    stop_grace_period: 15s
    environment:
      <<: *settings
      WORKER_PROCESSES: ${WORKER_PROCESSES:-}
      WORKER_CPUS: ${WORKER_CPUS:-}
      COUNTER_REDIS_URL: ${COUNTER_REDIS_URL:-}
      WORKER_HEALTH_FILE: /tmp/healthy
    # So that it stops first, and waiting clients get the results of its last jobs.
    depends_on: [api]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, 'find /tmp/healthy -newermt "10 seconds ago" | grep -q .']

  redis:
    image: redis:7.4.11-alpine
    command: redis-server --appendonly yes --save "" --maxmemory 1gb --maxmemory-policy noeviction
    restart: unless-stopped
    volumes: ['redis:/data']
    healthcheck:
      <<: *check
      test: [CMD, redis-cli, ping]

  jaeger:
    image: jaegertracing/jaeger:2.19.0
    restart: unless-stopped
    ports: ['127.0.0.1:16686:16686']
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:13133/status']

  prometheus:
    image: prom/prometheus:v3.12.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.enable-otlp-receiver
      # Without it, rate() and increase() miss whatever a series had at its first sample.
      - --enable-feature=created-timestamp-zero-ingestion
    restart: unless-stopped
    volumes: ['./deploy/prometheus.yml:/etc/prometheus/prometheus.yml:ro', 'prometheus:/prometheus']
    ports: ['127.0.0.1:9090:9090']
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']

  grafana:
    image: grafana/grafana:13.2.3
    profiles: [grafana]
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_DISABLE_LOGIN_FORM: 'true'
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: 'true'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/counterlab.json
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ['127.0.0.1:3001:3000']
    depends_on: [prometheus]
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']

  loadtest:
    <<: *counterlab
    pull_policy: never
    profiles: [loadtest]
    entrypoint: [counterlab, load, --url, 'http://api:3000']
    command: []
    environment:
      API_TOKEN: ${API_TOKEN:-}
      JAEGER_URL: http://localhost:16686
    volumes: ['reports:/app/reports']
    depends_on:
      api: { condition: service_healthy }
      worker: { condition: service_healthy }

volumes:
  redis:
  prometheus:
  reports:
