import type { Importer } from '../importer.js';
import { isCapture } from './files/read-packets.js';
import type { CaptureFlags } from './import-capture.js';

/** The rest is loaded only for a capture, since it brings every ready-made protocol with it. */
export const captureImporter: Importer<CaptureFlags> = {
  kind: 'a packet capture',
  flags: ['port', 'protocol', 'redact', 'ignore'],
  recognises: isCapture,
  run: async (job) => (await import('./import-capture.js')).importCapture(job),
};
