# Alert rules for notrufd's metrics. They expect the scrape job to be named notrufd.
# A scrape lags behind notrufd's own alarms: use these beside a receiver under `alerts`, not in its place.
groups:
  - name: notrufd
    rules:
      - alert: NotrufdDown
        expr: up{job="notrufd"} == 0 or absent(up{job="notrufd"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: notrufd does not answer, so nobody may be watching the emergency connections

      - alert: EmergencyConnectionFault
        expr: notrufd_connection_fault == 1
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.connection }} is out of service"

      - alert: EmergencyCallsFailing
        expr: increase(notrufd_calls_total{outcome="failed"}[5m]) > 0
        labels: { severity: critical }
        annotations:
          summary: Emergency calls reached no answering point in the last five minutes

      - alert: NotrufdProbesStopped
        expr: >
          sum without (result) (increase(notrufd_probes_total[5m])) == 0
          and sum without (state) (notrufd_connections) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No probe has been judged for five minutes

      - alert: NotrufdAlarmUnacknowledged
        expr: notrufd_alarms_unacknowledged{severity="critical"} > 0
        for: 10m
        annotations:
          summary: "Nobody has acknowledged {{ $labels.alarm }} for ten minutes"

      - alert: EmergencyPathDown
        expr: notrufd_path_available == 0 unless ignoring (path) notrufd_connection_fault == 1
        labels: { severity: major }
        annotations:
          summary: "{{ $labels.connection }} has lost its path {{ $labels.path }}"

      - alert: NotrufdReceiverBehind
        expr: notrufd_outbox_backlog > 0
        for: 5m
        labels: { severity: major }
        annotations:
          summary: "Alarms are waiting for the receiver {{ $labels.receiver }}"

      - alert: EmergencyRedirectLeftOn
        expr: notrufd_connection_redirect_requested == 1
        for: 12h
        labels: { severity: warning }
        annotations:
          summary: "The redirect on request of {{ $labels.connection }} has been on for twelve hours"
