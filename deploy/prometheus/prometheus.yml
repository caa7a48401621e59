# For a Prometheus on the Compose network. With systemd, list the services' metrics ports as static targets.
rule_files: [rules.yml]
scrape_configs:
  - job_name: trackside
    scrape_interval: 10s
    dns_sd_configs:
      - {names: [worker, sink], type: A, port: 9750}
