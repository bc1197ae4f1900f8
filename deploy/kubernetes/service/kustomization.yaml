# What all services have in common. Each sibling folder gives it a service's name and secret.
resources: [deployment.yaml, service.yaml]
labels:
  - pairs: {app.kubernetes.io/name: lieferwerk}
    includeSelectors: true
