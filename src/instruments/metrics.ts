export const MATCHES = { name: 'contract_matches_total', help: 'Top-level matches, by name and outcome.' }

export const DURATION = {
  name: 'contract_match_duration_seconds',
  help: 'How long top-level matches took, with the calls that they made.',
  // A type takes microseconds, and a call to another service up to its time-out.
  buckets: [0.00001, 0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
}
