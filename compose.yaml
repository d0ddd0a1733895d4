# The whole service on one machine, to try it: docs/operations.md. Every port is on loopback.
name: lgr

x-password: &password ${STACK_PASSWORD:-local-only}

services:
  worker: &service
    build: .
    command: [worker, --config, /etc/lgr/worker.toml]
    environment: &environment
      LGR_BROKER_URL: amqp://lgr:${STACK_PASSWORD:-local-only}@rabbitmq:5672/%2F
      LGR_STORE_URL: postgresql://lgr:${STACK_PASSWORD:-local-only}@postgres:5432/lgr
      LGR_METRICS_LISTEN: 0.0.0.0:9464
    volumes:
      - ./config:/etc/lgr:ro
    deploy:
      replicas: 2
    depends_on:
      rabbitmq: {condition: service_healthy}
      postgres: {condition: service_healthy}
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.build_opener(web.ProxyHandler({})).open("http://127.0.0.1:9464/readyz")
      interval: 10s
      timeout: 5s
      start_period: 30s
    stop_grace_period: 45s
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  http:
    <<: *service
    command: [serve, --config, /etc/lgr/worker.toml]
    environment:
      <<: *environment
      LGR_HTTP_LISTEN: 0.0.0.0:8080
      LGR_HTTP_TOKEN: *password
    ports: ["127.0.0.1:8080:8080"]
    deploy:
      replicas: 1
    depends_on:
      postgres: {condition: service_healthy}

  rabbitmq:
    image: rabbitmq:4.1-management
    # The node's data is filed under its host name.
    hostname: rabbitmq
    # This account is made in place of guest.
    environment:
      RABBITMQ_DEFAULT_USER: lgr
      RABBITMQ_DEFAULT_PASS: *password
    ports: ["127.0.0.1:5672:5672", "127.0.0.1:15672:15672"]
    volumes:
      - rabbitmq:/var/lib/rabbitmq
    healthcheck:
      # Not rabbitmq-diagnostics: run as root during the first start, it would take the cookie.
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/5672"]
      interval: 10s
      start_period: 60s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: lgr
      POSTGRES_PASSWORD: *password
      POSTGRES_DB: lgr
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, as the server that first makes the database listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lgr]
      interval: 5s
      start_period: 60s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./config/compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./helm/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_USER: lgr
      GF_SECURITY_ADMIN_PASSWORD: *password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/lgr-worker.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./config/compose/grafana-datasources.yaml:/etc/grafana/provisioning/datasources/lgr.yaml:ro
      - ./config/compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/lgr.yaml:ro
      - ./helm/files/dashboard.json:/etc/grafana/dashboards/lgr-worker.json:ro
    restart: unless-stopped

volumes:
  rabbitmq:
  postgres:
  prometheus:
