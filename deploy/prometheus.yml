# Nothing is scraped: every process pushes its metrics over OTLP.
otlp:
  promote_resource_attributes: [host.name]
storage:
  tsdb:
    # A retried export may arrive after a newer one.
    out_of_order_time_window: 10m
