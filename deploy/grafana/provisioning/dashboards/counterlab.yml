apiVersion: 1
providers:
  - name: counterlab
    type: file
    options:
      path: /etc/grafana/dashboards
