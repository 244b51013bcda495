import {
  ChangeDetectionStrategy,
  Component,
  type ElementRef,
  computed,
  effect,
  inject,
  untracked,
  viewChild,
} from '@angular/core';
import { NetListEnd, Outbox, RequestQueue, ResponseCache, netList } from 'simple-net';
import { Account, nameOf } from '../account/account';
import { Composer } from '../ui/composer';
import { Failure } from '../ui/failure';
import { Notice } from '../ui/notice';
import { WriteStatus } from '../ui/write-status';
import { CHAT_TAG, CHAT_URL, type Message, messageWrite, withMessage } from './chat-api';

/** A list that grows at both ends: pages of older messages above, and new ones below with no read. */
@Component({
  selector: 'app-chat',
  imports: [Composer, Failure, NetListEnd, Notice, WriteStatus],
  templateUrl: './chat.html',
  styleUrl: './chat.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'route' },
})
export class Chat {
  private readonly outbox = inject(Outbox);
  private readonly account = inject(Account).id;
  private readonly scroller = viewChild.required<ElementRef<HTMLElement>>('scroller');

  protected readonly me = computed(() => nameOf(this.account()));
  protected readonly messages = netList(() => ({ url: CHAT_URL, tags: [CHAT_TAG] }), {
    id: ({ id }: Message) => id,
    optimistic: withMessage,
  });
  /** This user's messages in the outbox, by their ids. */
  protected readonly unsent = computed(() => {
    const writes = this.outbox.writes().filter(({ url }) => url === CHAT_URL);
    return new Map(writes.map((write) => [(write.body as Message).id, write]));
  });
  /** Oldest first. Also the refused ones, and those that wait while the list cannot be loaded. */
  protected readonly shown = computed(() =>
    [...[...this.unsent().values()].reduce(withMessage, this.messages.items())].reverse(),
  );

  constructor() {
    const cache = inject(ResponseCache);
    const online = inject(RequestQueue).online;
    const hasLoaded = computed(() => !!this.messages.firstPage());

    effect((onCleanup) => {
      if (!online() || !hasLoaded()) return;
      // The server begins with what the first page lacks, so no message falls between the two.
      const [newest] = untracked(this.messages.firstPage)!;
      const events = new EventSource(`${CHAT_URL}/events?after=${newest.number}`);
      events.onmessage = ({ data }) => cache.announce(messageWrite(JSON.parse(data)));
      onCleanup(() => events.close());
    });
  }

  protected readonly send = (text: string): Promise<unknown> => {
    this.scroller().nativeElement.scrollTop = 0;
    const message = { id: crypto.randomUUID(), author: this.me(), text };
    return this.outbox.add({ ...messageWrite(message), refetch: false });
  };
}
