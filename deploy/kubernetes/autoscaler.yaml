apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: fairpace
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: fairpace}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
