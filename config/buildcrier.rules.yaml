# Alerting rules for Prometheus: list this file under `rule_files`. They expect a scrape job called buildcrier.
groups:
  - name: buildcrier
    rules:
      - alert: BuildcrierDown
        expr: up{job="buildcrier"} == 0 or absent(up{job="buildcrier"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: buildcrier cannot be scraped. Check that it runs, and the job's address and token.

      - alert: BuildcrierDatabaseUnwritable
        expr: buildcrier_database_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: buildcrier cannot write its database, so it announces nothing. Check the disk.

      - alert: BuildcrierServerLost
        expr: buildcrier_server_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: buildcrier cannot read the master {{ $labels.server }}. The health command says why.

      - alert: BuildcrierChatLost
        expr: buildcrier_chat_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: buildcrier has lost {{ $labels.chat }}. Its log says why.

      - alert: BuildcrierOutboxStuck
        expr: buildcrier_outbox_age_seconds > 600 and on (instance, chat) buildcrier_chat_up == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: News waits although {{ $labels.chat }} is up. Look for a ban, a moderated channel or an absent nick.

      - alert: BuildcrierMessagesRefused
        expr: increase(buildcrier_refusals_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: Messages to {{ $labels.chat }} were refused for good. The log names the destination.

      - alert: BuildcrierDeliverySlow
        expr: histogram_quantile(0.9, rate(buildcrier_delivery_delay_seconds_bucket[15m])) > 60
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: News takes over a minute to reach {{ $labels.chat }}. Subscribe to less, or pace it faster.

      - alert: BuildcrierRequestsFailing
        expr: >-
          sum without (status) (rate(buildcrier_request_duration_seconds_count{status=~"5xx|none"}[10m]))
          / sum without (status) (rate(buildcrier_request_duration_seconds_count[10m])) > 0.25
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of the requests to {{ $labels.server }} fail.

      - alert: BuildcrierReconnecting
        expr: increase(buildcrier_reconnects_total[30m]) > 10
        labels: {severity: warning}
        annotations:
          summary: The connection to {{ $labels.server }}{{ $labels.chat }} keeps dropping. Check the timeouts of any proxy.

      - alert: BuildcrierEventLoopSlow
        expr: buildcrier_event_loop_lag_seconds > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: buildcrier keeps stalling for over a second. Check the machine's load and disk.
