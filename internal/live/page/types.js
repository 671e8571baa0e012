// The shapes of what the server sends. The Go types of the same names explain the fields.

/**
 * @typedef {{name: string, role: string, position: ?[number, number]}} Node
 * @typedef {{start_s: number, length_s: number, event: string, sender: number, snr_db: number, undecoded?: boolean}} Slot
 * @typedef {{node: number, counts: Record<string, number>, spectrum_db: ?number[],
 *   slots: ?Slot[], slots_from_s: number, slots_to_s: number}} Station
 * @typedef {{modulation: string, snr_db: number, points: [number, number][],
 *   response_db: number[], response_at: number[], by_carrier: boolean}} Burst
 * @typedef {{from: number, to: number, reported: boolean, bursts: number,
 *   snr_db: ?number, mean_snr_db: ?number, burst: ?Burst}} Link
 * @typedef {{source: number, destination: number, delivered: number, overdue: number, losses: Record<string, number>}} Flow
 * @typedef {[airS: number, packets: number, lost: number, bits: number, wrong: number, rawBits: number, rawWrong: number]} Sample
 * @typedef {{id: string, title: string, scheme: string, link: string, modulation: string, code: string,
 *   packet_bits: number, frequency_hz: number, sample_rate_hz: number, status: string, done: boolean, air_s: number,
 *   nodes: Node[], stations: Station[], links: Link[], flows: Flow[], histories: Sample[][],
 *   per_interval: [number, number]}} Run
 * @typedef {{command: string, file: string, status: string, fraction: number, ended: boolean, runs: Run[]}} State
 * @typedef {[value: number, low: number, high: number]} Estimate
 * @typedef {{varied: Record<string, unknown>, source: string, destination: string, sent: number, lost: number,
 *   per: Estimate, ber: Estimate, goodput_bps: Estimate}} Point
 * @typedef {{state: State, first_point: number, points: Point[]}} Update
 */
export {};
