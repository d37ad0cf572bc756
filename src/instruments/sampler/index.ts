export { type Change, type ReplayOptions, type ReplayReport, replay, type Unjudged } from './replay.js'
export { type Sampler, type SamplerOptions, sampler } from './sampler.js'
export type { ReplayTarget } from './targets.js'
