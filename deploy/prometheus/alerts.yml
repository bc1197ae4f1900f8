# docs/operations.md says what to do about each.
groups:
  - name: lieferwerk
    rules:
      - alert: LieferwerkServiceMissing
        expr: (count(count by (service) (lieferwerk_store_up)) or vector(0)) < 9
        for: 5m
        labels: {severity: page}
        annotations: {summary: Not all nine services are running.}
      - alert: LieferwerkNotReady
        expr: lieferwerk_ready == 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} is not ready; /readyz names the cause."}
      - alert: LieferwerkStoreAway
        expr: lieferwerk_store_up == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.service }} cannot reach its database."}
      - alert: LieferwerkOutboxStuck
        expr: max by (service) (lieferwerk_outbox_age_seconds) > 300
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Messages of {{ $labels.service }} are not being delivered."}
      - alert: LieferwerkDunningBehind
        expr: sum by (service) (lieferwerk_consumer_lag_messages{service=~"accounts|dunning|market"}) > 100
        for: 30m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.service }} is behind, so a payment may not cancel an order in time."}
      - alert: LieferwerkLagging
        expr: sum by (service) (lieferwerk_consumer_lag_messages) > 10000
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.service }} is {{ $value }} messages behind."}
      - alert: LieferwerkDeadlinesOverdue
        expr: max by (service) (lieferwerk_overdue_deadlines) > 0
        for: 1h
        labels: {severity: page}
        annotations: {summary: "{{ $value }} deadlines of {{ $labels.service }} have not been acted on."}
      - alert: LieferwerkTasksOverdue
        expr: max(lieferwerk_overdue_tasks) > 0
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: "{{ $value }} clerks' tasks are past their deadline."}
      - alert: LieferwerkDeadLetters
        expr: max by (service) (lieferwerk_dead_letters) > 0
        for: 15m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.service }} has {{ $value }} dead letters."}
      - alert: LieferwerkMessagesParked
        expr: max by (service) (lieferwerk_parked_messages) > 100
        for: 6h
        labels: {severity: ticket}
        annotations: {summary: "{{ $value }} messages wait in {{ $labels.service }}."}
      - alert: LieferwerkManyEstimates
        expr: >
          sum(increase(lieferwerk_invoices_issued_total{estimated="true"}[7d]))
            / sum(increase(lieferwerk_invoices_issued_total[7d])) > 0.2
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: More than a fifth of this week's invoices rest on estimates.}
