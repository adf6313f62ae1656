# Run with: promtool test rules prometheus-alerts-test.yml
# Each alert must stay quiet at first, and for the healthy series beside the one that raises it.
rule_files:
  - prometheus-alerts.yml
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="masqroute", instance="a"}', values: 0x10}
      - {series: 'up{job="masqroute", instance="b"}', values: 1x10}
    alert_rule_test:
      - {alertname: MasqrouteDown, eval_time: 4m}
      - alertname: MasqrouteDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: masqroute, instance: a}
            exp_annotations:
              summary: 'masqroute at a does not answer, or refuses the token.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_store_troubles{instance="full"}', values: 1x10}
      - {series: 'masqroute_waiting_mails{instance="full"}', values: 7x10}
      - {series: 'masqroute_store_troubles{instance="silent"}', values: 0x10}
      - {series: 'masqroute_store_troubles{instance="well"}', values: 0x10}
      - {series: 'masqroute_waiting_mails{instance="well"}', values: 7x10}
    alert_rule_test:
      - {alertname: MasqrouteStoreInTrouble, eval_time: 4m}
      - alertname: MasqrouteStoreInTrouble
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: full}
            exp_annotations:
              summary: 'The store of waiting mail is in trouble or does not answer. The status page says more.'
          - exp_labels: {severity: critical, instance: silent}
            exp_annotations:
              summary: 'The store of waiting mail is in trouble or does not answer. The status page says more.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_route_paused{route="down"}', values: 1 0x4 1x1 0x8 1x4 0x9 1x5}
      - {series: 'masqroute_route_paused_by_hand{route="down"}', values: 0x40}
      - {series: 'masqroute_recipients_total{route="down", outcome="delivered"}', values: 5x40}
      - {series: 'masqroute_route_paused{route="once"}', values: 1 0x40}
      - {series: 'masqroute_route_paused_by_hand{route="once"}', values: 0x40}
      - {series: 'masqroute_recipients_total{route="once", outcome="delivered"}', values: 5x40}
      - {series: 'masqroute_route_paused{route="shaky"}', values: 1 0x4 1x1 0x8 1x4 0x9 1x5}
      - {series: 'masqroute_route_paused_by_hand{route="shaky"}', values: 0x40}
      - {series: 'masqroute_recipients_total{route="shaky", outcome="delivered"}', values: 0+1x40}
      - {series: 'masqroute_route_paused{route="stopped"}', values: 1x40}
      - {series: 'masqroute_route_paused_by_hand{route="stopped"}', values: 1x40}
      - {series: 'masqroute_recipients_total{route="stopped", outcome="delivered"}', values: 5x40}
    alert_rule_test:
      - {alertname: MasqrouteRouteFailing, eval_time: 25m}
      - alertname: MasqrouteRouteFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning, route: down}
            exp_annotations:
              summary: 'down cannot connect or log in. "masqroute status" shows its last reply.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_route_paused_by_hand{route="a"}', values: 1x250}
      - {series: 'masqroute_route_paused_by_hand{route="b"}', values: 1x100 0x150}
    alert_rule_test:
      - {alertname: MasqrouteRouteLeftPaused, eval_time: 3h}
      - alertname: MasqrouteRouteLeftPaused
        eval_time: 4h5m
        exp_alerts:
          - exp_labels: {severity: warning, route: a}
            exp_annotations:
              summary: 'a has been paused by hand for four hours.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_waiting_oldest_seconds{instance="a"}', values: 14000+60x10}
      - {series: 'masqroute_waiting_oldest_seconds{instance="b"}', values: 0+60x10}
    alert_rule_test:
      - {alertname: MasqrouteMailWaitsLong, eval_time: 5m}
      - alertname: MasqrouteMailWaitsLong
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: 'A mail has waited for more than four hours. "masqroute queue" says why.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_waiting_mails{instance="grows"}', values: 1000+10x20}
      - {series: 'masqroute_waiting_mails{instance="drains"}', values: 9000-10x20}
      - {series: 'masqroute_waiting_mails{instance="small"}', values: 0+10x20}
    alert_rule_test:
      - {alertname: MasqrouteBacklogGrows, eval_time: 10m}
      - alertname: MasqrouteBacklogGrows
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, instance: grows}
            exp_annotations:
              summary: 'More than 1,000 mails wait, and their number grows.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_recipients_total{route="bad", outcome="failed"}', values: 0+1x30}
      - {series: 'masqroute_recipients_total{route="bad", outcome="delivered"}', values: 0+4x30}
      - {series: 'masqroute_recipients_total{route="busy", outcome="failed"}', values: 0+1x30}
      - {series: 'masqroute_recipients_total{route="busy", outcome="delivered"}', values: 0+50x30}
      - {series: 'masqroute_recipients_total{route="quiet", outcome="failed"}', values: 0x9 1x20}
      - {series: 'masqroute_recipients_total{outcome="expired"}', values: 0+1x30}
    alert_rule_test:
      - {alertname: MasqrouteManyBounces, eval_time: 3m}
      - alertname: MasqrouteManyBounces
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, route: bad}
            exp_annotations:
              summary: 'More than a tenth of the recipients of bad were bounced in the last hour.'
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: 'More than a tenth of the recipients of no route were bounced in the last hour.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_time_to_delivery_seconds_bucket{route="slow", le="300"}', values: 0+1x50}
      - {series: 'masqroute_time_to_delivery_seconds_bucket{route="slow", le="900"}', values: 0+9x50}
      - {series: 'masqroute_time_to_delivery_seconds_bucket{route="slow", le="+Inf"}', values: 0+9x50}
      - {series: 'masqroute_time_to_delivery_seconds_bucket{route="quick", le="300"}', values: 0+8x50}
      - {series: 'masqroute_time_to_delivery_seconds_bucket{route="quick", le="900"}', values: 0+9x50}
      - {series: 'masqroute_time_to_delivery_seconds_bucket{route="quick", le="+Inf"}', values: 0+9x50}
    alert_rule_test:
      - {alertname: MasqrouteDeliverySlow, eval_time: 30m}
      - alertname: MasqrouteDeliverySlow
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: warning, route: slow}
            exp_annotations:
              summary: 'Most mail by slow takes more than five minutes.'

  - interval: 1m
    input_series:
      - {series: 'masqroute_reload_failed{instance="a"}', values: 1x15}
      - {series: 'masqroute_reload_failed{instance="b"}', values: 1x3 0x12}
    alert_rule_test:
      - {alertname: MasqrouteFilesFaulty, eval_time: 5m}
      - alertname: MasqrouteFilesFaulty
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: 'The route files are faulty. The old routes stay in force, but the next start will fail.'
