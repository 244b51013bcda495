import { PercentPipe } from '@angular/common';
import { HttpBackend, HttpClient } from '@angular/common/http';
import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  inject,
  linkedSignal,
} from '@angular/core';
import { rxResource } from '@angular/core/rxjs-interop';
import { Failure } from '../ui/failure';

interface Conditions {
  /** In ms. */
  latency: number;
  /** From 0 to 1. */
  failureRate: number;
  outage: boolean;
}

const URL = '/api/conditions';

@Component({
  selector: 'app-server-controls',
  imports: [Failure, PercentPipe],
  templateUrl: './server-controls.html',
  styleUrl: './server-controls.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'panel' },
})
export class ServerControls {
  /** It goes past simple-net, which would take an answer during an outage for the outage's end. */
  private readonly http = new HttpClient(inject(HttpBackend));
  private readonly otherTabs = new BroadcastChannel('conditions');

  protected readonly saved = rxResource({ stream: () => this.http.get<Conditions>(URL) });
  protected readonly shown = linkedSignal(() =>
    this.saved.hasValue() ? this.saved.value() : undefined,
  );

  constructor() {
    this.otherTabs.onmessage = ({ data }) => {
      this.preview(data);
      this.onSaved(data);
    };
    inject(DestroyRef).onDestroy(() => this.otherTabs.close());
  }

  protected preview(changes: Partial<Conditions>): void {
    this.shown.update((shown) => shown && { ...shown, ...changes });
  }

  protected save(changes: Partial<Conditions>): void {
    this.preview(changes);
    this.http.patch(URL, changes).subscribe({
      complete: () => {
        this.otherTabs.postMessage(changes);
        this.onSaved(changes);
      },
      error: () => this.saved.reload(),
    });
  }

  /** A real connection that returns fires `online`. Without it, simple-net takes up to 30 s to notice. */
  private onSaved({ outage }: Partial<Conditions>): void {
    if (outage === false) dispatchEvent(new Event('online'));
  }
}
