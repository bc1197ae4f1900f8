resources: [../service]
nameSuffix: -metering
labels:
  - pairs: {app.kubernetes.io/component: metering}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-metering
