resources: [../service]
nameSuffix: -dunning
labels:
  - pairs: {app.kubernetes.io/component: dunning}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-dunning
