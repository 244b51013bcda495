import { Component } from '@angular/core';
import {
  QueryClient,
  injectQuery,
  provideTanStackQuery,
} from '@tanstack/angular-query-experimental';
import { start } from './shell';

@Component({ selector: 'app-tanstack', template: '{{ query.data() }}' })
class Tanstack {
  protected readonly query = injectQuery(() => ({
    queryKey: ['urls'],
    queryFn: () => fetch('/urls'),
  }));
}

start(Tanstack, [provideTanStackQuery(new QueryClient())]);
