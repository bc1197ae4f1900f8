resources: [../service]
nameSuffix: -invoicing
labels:
  - pairs: {app.kubernetes.io/component: invoicing}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-invoicing
