import { transformSync } from 'esbuild';

/**
 * The same ES module, in the form that Node loads soonest. An `import` of a built-in module reads all its exports, and
 * so loads what Node had put off. And parsing takes less with fewer bytes, so it is minified; the top-level names
 * stay, for stack traces, and lines stay short, because Node prints the one that throws.
 */
export function quickToLoad(bundle: string): string {
  const exportsAt = bundle.lastIndexOf('\nexport {');
  const script = bundle
    .slice(0, exportsAt)
    .replace(
      /^import (\w+|\{[^}]*\}) from ("node:[\w/]+");$/gm,
      (_, names: string, from: string) =>
        `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${from});`,
    );
  if (exportsAt < 0 || /^(import|export) /m.test(script)) throw new Error('the bundle has an unforeseen form');
  // Only in a script, which has no imports or exports, does esbuild keep the top-level names.
  const { code } = transformSync(script, { minify: true, lineLimit: 120, legalComments: 'none', target: 'node20.19' });
  return code + bundle.slice(exportsAt);
}
