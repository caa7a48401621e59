groups:
  - name: trackside
    rules:
      - alert: NoWorker
        expr: absent(trackside_open_runs)
        for: 1m
        annotations: {summary: No worker is judging runs}
      - alert: NoSink
        expr: absent(trackside_staged_runs)
        for: 1m
        annotations: {summary: No sink is storing runs; they wait in the rigs' spools}
      - alert: FallingBehind
        expr: sum(trackside_worker_lag) > 5000 or sum(trackside_sink_lag) > 5000
        for: 2m
        annotations: {summary: Messages are piling up on the broker}
      - alert: SlowVerdicts
        expr: histogram_quantile(0.9, sum by (le) (rate(trackside_verdict_latency_seconds_bucket[5m]))) > 5
        annotations: {summary: Verdicts come too late for the drivers}
      - alert: DeadLetters
        expr: increase(trackside_dead_letters_total[10m]) > 0
        annotations: {summary: A producer sends unusable messages; see `trackside dead-letters`}
