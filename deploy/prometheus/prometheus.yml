global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: fairpace
    authorization:
      credentials_file: /run/secrets/read_key
    # List each replica, not a load balancer in front of them.
    static_configs:
      - targets: ["fairpace:8000"]
