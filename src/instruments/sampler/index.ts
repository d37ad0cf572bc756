export { type Change, type ReplayReport, replay, type Unjudged } from './replay.js'
export { type Sampler, type SamplerOptions, sampler } from './sampler.js'
