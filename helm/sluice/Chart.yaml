apiVersion: v2
name: sluice
description: Chooses fine-tuning data by interaction-aware influence.
type: application
version: 0.3.0
appVersion: 0.3.0
kubeVersion: ">=1.25.0-0"
keywords: [fine-tuning, data-selection, kafka, flink]
