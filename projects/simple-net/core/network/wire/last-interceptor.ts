import { withInterceptors, type HttpInterceptorFn } from '@angular/common/http';
import { inject, type ProviderToken, type ValueProvider } from '@angular/core';

/** Marks `simpleNetInterceptor`, so that an app without it does not have to bundle it to look for it. */
export interface ExitInterceptor extends HttpInterceptorFn {
  readonly isExit: true;
}

let token: ProviderToken<HttpInterceptorFn[]> | undefined;

/**
 * Whether `simpleNetInterceptor` ends the interceptor chain of the current injection context.
 * Angular does not export the token that lists the chain, but `withInterceptors` provides it. Should
 * that ever change, the answer is no, and the library works as it does without the interceptor.
 */
export function endsWithExit(): boolean {
  token ??= (withInterceptors([(request, next) => next(request)]).ɵproviders?.[0] as ValueProvider)
    ?.provide;
  // Angular runs an interceptor that is listed twice in its first place.
  const chain = [...new Set(token && inject(token, { optional: true }))];
  return !!(chain.pop() as ExitInterceptor | undefined)?.isExit;
}
