resources: [../service]
nameSuffix: -switching
labels:
  - pairs: {app.kubernetes.io/component: switching}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-switching
