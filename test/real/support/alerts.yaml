# For `promtool test rules`. All is well for an hour, and then everything goes wrong.
rule_files: [../../../config/buildcrier.rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="buildcrier"}', values: 1x59 0x60}
      - {series: 'buildcrier_database_writable', values: 1x59 0x60}
      - {series: 'buildcrier_server_up{server="main"}', values: 1x59 0x60}
      - {series: 'buildcrier_chat_up{chat="irc/lost"}', values: 1x59 0x60}
      - {series: 'buildcrier_chat_up{chat="irc/up"}', values: 1x120}
      - {series: 'buildcrier_outbox_age_seconds{chat="irc/up"}', values: 8x59 60+60x60}
      - {series: 'buildcrier_refusals_total{chat="mail/team"}', values: 0x99 1x20}
      - {series: 'buildcrier_delivery_delay_seconds_bucket{chat="irc/up", le="60"}', values: 0+1x59 59x60}
      - {series: 'buildcrier_delivery_delay_seconds_bucket{chat="irc/up", le="300"}', values: 0+1x120}
      - {series: 'buildcrier_delivery_delay_seconds_bucket{chat="irc/up", le="+Inf"}', values: 0+1x120}
      - {series: 'buildcrier_request_duration_seconds_count{server="main", status="none"}', values: 0x59 0+4x60}
      - {series: 'buildcrier_request_duration_seconds_count{server="main", status="2xx"}', values: 0+4x120}
      - {series: 'buildcrier_reconnects_total{chat="irc/up"}', values: 0x29 1x29 1+1x60}
      - {series: 'buildcrier_event_loop_lag_seconds', values: 0.01x59 2x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 55m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 115m
        exp_samples:
          - {labels: '{alertname="BuildcrierDown"}', value: 1}
          - {labels: '{alertname="BuildcrierDatabaseUnwritable"}', value: 1}
          - {labels: '{alertname="BuildcrierServerLost"}', value: 1}
          - {labels: '{alertname="BuildcrierChatLost"}', value: 1}
          - {labels: '{alertname="BuildcrierOutboxStuck"}', value: 1}
          - {labels: '{alertname="BuildcrierMessagesRefused"}', value: 1}
          - {labels: '{alertname="BuildcrierDeliverySlow"}', value: 1}
          - {labels: '{alertname="BuildcrierRequestsFailing"}', value: 1}
          - {labels: '{alertname="BuildcrierReconnecting"}', value: 1}
          - {labels: '{alertname="BuildcrierEventLoopSlow"}', value: 1}
