resources: [../service]
nameSuffix: -console
labels:
  - pairs: {app.kubernetes.io/component: console}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-console
