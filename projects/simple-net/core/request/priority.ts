import type { Priority } from './net-request';

/** From the most urgent to the least. */
export const PRIORITIES: readonly Priority[] = ['immediate', 'high', 'normal', 'low'];

/** A place in line, lowest first: by priority, then by order of arrival. */
export function rankOf(priority: Priority, arrival: number): number {
  return PRIORITIES.indexOf(priority) * 2 ** 48 + arrival;
}

export function isUrgent(priority: Priority | undefined): boolean {
  return priority === 'high' || priority === 'immediate';
}
