apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fairpace
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: fairpace}
