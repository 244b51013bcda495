import { ChangeDetectionStrategy, Component, input, model } from '@angular/core';

/** A row of radio buttons that looks like a switch. */
@Component({
  selector: 'app-choice',
  template: `
    @for (option of options(); track option.value) {
      <label>
        <input
          type="radio"
          [name]="label()"
          [checked]="option.value === value()"
          (change)="value.set(option.value)"
        />
        {{ option.label }}
      </label>
    }
  `,
  styleUrl: './choice.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'radiogroup', '[attr.aria-label]': 'label()' },
})
export class Choice<T extends string> {
  readonly label = input.required<string>();
  readonly options = input.required<readonly { value: T; label: string }[]>();
  readonly value = model.required<T>();
}
