import type { Message } from '../../base/message-value.js';
import type { Fake } from '../../fake-server/api/context-types.js';
import { internalsOf } from '../../fake-server/api/scope-context.js';
import { ApiError } from './api-error.js';
import type { ApiScope } from './share.js';

const MOST_OPEN = 1000;

/** The scopes that were opened through the API, by number. */
export class Scopes {
  readonly open = new Map<number, ApiScope>();
  #serial = 0;

  constructor(private readonly ctx: Fake) {}

  add(claim: unknown, claims: ApiScope['claims']): ApiScope {
    if (this.open.size >= MOST_OPEN) {
      throw new ApiError(429, 'LIMIT_EXCEEDED', `The fake has ${MOST_OPEN} scopes open; delete some`);
    }
    const ctx = this.ctx.scope(claims);
    const scope = { id: ++this.#serial, claim, claims, ctx, server: internalsOf(ctx, 'a scope').server };
    this.open.set(scope.id, scope);
    return scope;
  }

  find(id: number): ApiScope {
    const scope = this.open.get(id);
    if (scope) return scope;
    const why = id > 0 && id <= this.#serial ? '; it was deleted, or the fake was reset' : '';
    throw new ApiError(404, 'NOT_FOUND', `There is no scope ${id}${why}`);
  }

  /** The oldest scope that claims a request, which is the one that gets it. */
  claimantOf(request: Message): number | undefined {
    for (const scope of this.open.values()) if (scope.claims(request)) return scope.id;
    return undefined;
  }
}

export function scopeView({ id, claim, server }: ApiScope): object {
  return { id, claim, parked: server.parking.all.size };
}
