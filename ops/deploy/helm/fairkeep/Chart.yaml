apiVersion: v2
name: fairkeep
description: A research data repository
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
