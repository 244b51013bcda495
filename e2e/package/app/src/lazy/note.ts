import { Component, inject } from '@angular/core';
import { Outbox, SimpleNetModule, netResource } from 'simple-net';

@Component({
  selector: 'app-note',
  imports: [SimpleNetModule],
  template: `
    <p id="note">{{ note.value() }}</p>
    <img id="author" networkImage="/pictures/author" width="320" height="200" alt="" />
    <button type="button" (click)="save()">Save</button>
  `,
})
export class Note {
  private readonly outbox = inject(Outbox);
  protected readonly note = netResource<string>(() => '/api/note');

  protected save(): void {
    this.outbox.add({ method: 'PUT', url: '/api/note', body: 'saved' });
  }
}
