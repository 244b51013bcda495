import {
  ChangeDetectionStrategy,
  Component,
  type ElementRef,
  input,
  signal,
  viewChild,
} from '@angular/core';

/** A box for one line of text. If that cannot be stored, the text comes back with the reason. */
@Component({
  selector: 'app-composer',
  template: `
    <form (submit)="submit($event)">
      <input #box [attr.aria-label]="label()" [placeholder]="label()" maxlength="280" />
      <button type="submit">{{ action() }}</button>
      <ng-content />
    </form>
    @if (problem()) {
      <p role="alert">{{ problem() }}</p>
    }
  `,
  styles: `
    :host {
      display: grid;
      grid-template-columns: minmax(0, 1fr);
      gap: 8px;
    }
    form {
      display: flex;
      gap: 8px;
    }
    input {
      flex: 1;
      min-width: 0;
      padding: 7px 10px;
      border: 1px solid var(--line);
      border-radius: 9px;
      background: var(--surface);
      color: inherit;
      font: inherit;
    }
    p {
      color: var(--danger);
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Composer {
  readonly label = input.required<string>();
  readonly action = input('Send');
  readonly send = input.required<(text: string) => Promise<unknown>>();

  private readonly box = viewChild.required<ElementRef<HTMLInputElement>>('box');
  protected readonly problem = signal('');

  /** Puts a text into the box, and the cursor after it. */
  start(text: string): void {
    this.box().nativeElement.value = text;
    this.box().nativeElement.focus();
  }

  protected async submit(event: Event): Promise<void> {
    event.preventDefault();
    const box = this.box().nativeElement;
    const text = box.value.trim();
    if (!text) return;
    box.value = '';
    this.problem.set('');
    try {
      await this.send()(text);
    } catch (error) {
      box.value ||= text;
      this.problem.set((error as Error).message);
    }
  }
}
