import { captureImporter } from './capture/capture-importer.js';
import { copybook } from './copybook/copybook.js';
import type { Importer } from './importer.js';

/** The first that recognises a file takes it, so those that go by a signature come first. */
export const importers: readonly Importer[] = [captureImporter, copybook];
