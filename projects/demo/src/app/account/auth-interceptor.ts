import type { HttpInterceptorFn } from '@angular/common/http';
import { inject } from '@angular/core';
import { Account } from './account';

/** An ordinary interceptor: simple-net runs it on every attempt. */
export const authInterceptor: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: `Bearer ${inject(Account).id()}` } }));
