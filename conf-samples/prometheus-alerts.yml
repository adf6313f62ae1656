# The thresholds suit a server that is always online. prometheus-alerts-test.yml tests each rule.
groups:
  - name: masqroute
    rules:
      - alert: MasqrouteDown
        expr: up{job="masqroute"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "masqroute at {{ $labels.instance }} does not answer, or refuses the token."

      - alert: MasqrouteStoreInTrouble
        expr: masqroute_store_troubles > 0 or (masqroute_store_troubles unless masqroute_waiting_mails)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The store of waiting mail is in trouble or does not answer. The status page says more."

      # Between two pauses a route shows as working until the next mail tries it.
      - alert: MasqrouteRouteFailing
        expr: |
          max_over_time((masqroute_route_paused - masqroute_route_paused_by_hand)[20m:]) > 0
            unless ignoring (outcome) increase(masqroute_recipients_total{outcome="delivered"}[20m]) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.route }} cannot connect or log in. \"masqroute status\" shows its last reply."

      - alert: MasqrouteRouteLeftPaused
        expr: masqroute_route_paused_by_hand > 0
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.route }} has been paused by hand for four hours."

      - alert: MasqrouteMailWaitsLong
        expr: masqroute_waiting_oldest_seconds > 4 * 3600
        labels: {severity: warning}
        annotations:
          summary: "A mail has waited for more than four hours. \"masqroute queue\" says why."

      - alert: MasqrouteBacklogGrows
        expr: masqroute_waiting_mails > 1000 and deriv(masqroute_waiting_mails[15m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "More than 1,000 mails wait, and their number grows."

      - alert: MasqrouteManyBounces
        expr: |
          sum without (outcome) (increase(masqroute_recipients_total{outcome=~"failed|expired"}[1h])) > 5
            and
          sum without (outcome) (increase(masqroute_recipients_total{outcome=~"failed|expired"}[1h]))
            > 0.1 * sum without (outcome) (increase(masqroute_recipients_total{outcome=~"delivered|failed|expired"}[1h]))
        labels: {severity: warning}
        annotations:
          summary: "More than a tenth of the recipients of {{ or $labels.route \"no route\" }} were bounced in the last hour."

      - alert: MasqrouteDeliverySlow
        expr: histogram_quantile(0.5, rate(masqroute_time_to_delivery_seconds_bucket[30m])) > 300
        for: 45m
        labels: {severity: warning}
        annotations:
          summary: "Most mail by {{ $labels.route }} takes more than five minutes."

      - alert: MasqrouteFilesFaulty
        expr: masqroute_reload_failed > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The route files are faulty. The old routes stay in force, but the next start will fail."
