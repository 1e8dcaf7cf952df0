# @package scenario
defaults: [district, _self_]
summary: A district twelve times the size, with 480 agents
env:
  preset: large
  transformer: {limit_kw: 540}
