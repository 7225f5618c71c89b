# A server with Prometheus and Grafana, all on this machine's loopback. docs/operations.md has the commands.
name: novostream

services:
  novostream:
    build: {context: .., target: cpu}
    image: novostream:0.3.0
    environment:
      NOVOSTREAM_TOKEN_FILE: /run/secrets/tokens
      NOVOSTREAM_JOBS: /var/lib/novostream-jobs
      # Set it to 0.0.0.0:8080 for HTTP and the page.
      NOVOSTREAM_HTTP_LISTEN: ${NOVOSTREAM_HTTP_LISTEN:-}
    secrets: [tokens]
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    volumes: ["uploads:/tmp", "jobs:/var/lib/novostream-jobs"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 70s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../helm/novostream/files/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9091:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/novostream.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    secrets: [grafana-password]
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/novostream.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/novostream.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

secrets:
  tokens: {file: ./secrets/tokens}
  grafana-password: {file: ./secrets/grafana-password}

volumes:
  uploads:
  jobs:
  prometheus:
  grafana:
