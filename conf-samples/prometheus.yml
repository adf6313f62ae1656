# Scrapes "masqroute serve --admin 127.0.0.1:8025". For another James, name its WebAdmin port.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - prometheus-alerts.yml

scrape_configs:
  - job_name: masqroute
    metrics_path: /masqroute/metrics
    # A copy of the data folder's admin.token, or WebAdmin's JWT. Leave this out if WebAdmin asks for none.
    authorization:
      credentials_file: masqroute.token
    static_configs:
      - targets: ["127.0.0.1:8025"]
