apiVersion: 1
providers:
  - name: fairpace
    type: file
    options: {path: /etc/grafana/dashboards}
