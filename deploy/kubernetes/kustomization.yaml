apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, service.yaml, autoscaler.yaml, disruption-budget.yaml]
images:
  - {name: fairpace, newName: fairpace, newTag: 0.1.0} # set newName to where you pushed it
# A change to these gives the Secret a new name, which rolls the pods: that is how keys are rotated.
secretGenerator:
  - name: fairpace
    envs: [secrets.env]
