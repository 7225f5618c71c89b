apiVersion: 1
providers:
  - name: novostream
    type: file
    options: {path: /etc/grafana/dashboards}
