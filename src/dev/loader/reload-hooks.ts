import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import type { MessagePort } from 'node:worker_threads';

// Module hooks. Node never forgets an ES module, so each load imports the user's own files under a query of its own.
// Packages keep their URL, and are evaluated once however often the file is saved.

/** A request for a module, and where it led, if anywhere. */
export interface Resolution {
  readonly specifier: string;
  readonly parent: string;
  readonly url?: string;
}

type Next<Result> = (specifier: string, context: ResolveHookContext) => Result;

export const LOAD_QUERY = 'wirefake-load';

/** Where these hooks are, bundled or not. */
export const hooksUrl: string = import.meta.url;

function loadOf(url: string | undefined): string | null {
  return url?.startsWith('file:') ? new URL(url).searchParams.get(LOAD_QUERY) : null;
}

function marked(found: ResolveFnOutput, load: string): ResolveFnOutput {
  if (!found.url.startsWith('file:') || found.url.includes('/node_modules/')) return found;
  const url = new URL(found.url);
  url.searchParams.set(LOAD_QUERY, load);
  return { ...found, url: url.href };
}

/** A resolve hook that reports to `port`. It serves both as an asynchronous hook and as a synchronous one. */
export function resolveHook(port: MessagePort) {
  return <Result extends ResolveFnOutput | Promise<ResolveFnOutput>>(
    specifier: string,
    context: ResolveHookContext,
    next: Next<Result>,
  ): Result => {
    const parent = context.parentURL as string;
    const load = loadOf(parent);
    if (load === null || !context.conditions.includes('import')) return next(specifier, context);
    const found = (result: ResolveFnOutput): ResolveFnOutput => {
      port.postMessage({ specifier, parent, url: result.url } satisfies Resolution);
      return marked(result, load);
    };
    const missed = (error: unknown): never => {
      port.postMessage({ specifier, parent } satisfies Resolution);
      throw error;
    };
    try {
      const result = next(specifier, context);
      return (result instanceof Promise ? result.then(found, missed) : found(result)) as Result;
    } catch (error) {
      return missed(error);
    }
  };
}

// Node 20 runs hooks on a thread of their own, and hands them their data through these two exports alone.
let hook: ReturnType<typeof resolveHook>;

export function initialize(port: MessagePort): void {
  hook = resolveHook(port);
}

export const resolve: typeof hook = (specifier, context, next) => hook(specifier, context, next);
