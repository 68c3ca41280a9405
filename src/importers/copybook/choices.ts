// What the flags may be. The command's help needs these without loading the importer.

export const framingNames = ['length2', 'length4', 'rdw', 'fixed', 'until-end'] as const;

/** The sizes that a binary field may have, as GnuCOBOL names them. IBM's are the first. */
export const binarySizes = ['2-4-8', '1-2-4-8', '1--8'] as const;

/** Fixed format ends at column 72. Variable format has the same columns 1 to 7, and no right margin. */
export const sourceFormats = ['fixed', 'variable', 'free'] as const;
