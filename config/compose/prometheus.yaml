global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  # Compose answers each name with the address of every replica.
  - job_name: lgr-worker
    dns_sd_configs:
      - {names: [worker, http], type: A, port: 9464, refresh_interval: 15s}
