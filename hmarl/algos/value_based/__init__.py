"""IQL, VDN and QMIX: each agent plays the action that its own network values most."""
