import {
  ChangeDetectionStrategy,
  Component,
  afterRenderEffect,
  computed,
  inject,
  input,
  linkedSignal,
  signal,
  viewChild,
} from '@angular/core';
import { RouterLink } from '@angular/router';
import { Outbox, netResource } from 'simple-net';
import { Account, nameOf } from '../account/account';
import { Composer } from '../ui/composer';
import { WriteStatus } from '../ui/write-status';
import {
  type Comment,
  addWrite,
  concerns,
  deleteWrite,
  editWrite,
  threadRequest,
  threadUrl,
  withWrite,
} from './comments-api';

/** A post's comments. One's own can be added, edited and deleted, also before the server has them. */
@Component({
  selector: 'app-comments',
  imports: [Composer, RouterLink, WriteStatus],
  templateUrl: './comments.html',
  styleUrl: './comments.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'dialog', 'aria-labelledby': 'comments-heading' },
})
export class Comments {
  private readonly outbox = inject(Outbox);
  private readonly composer = viewChild.required(Composer);

  readonly postId = input.required<number>();

  protected readonly account = inject(Account).id;
  protected readonly nameOf = nameOf;
  protected readonly comments = netResource(() => threadRequest(this.postId()), {
    optimistic: withWrite,
  });
  /** Also the refused ones, and those that wait while the thread itself cannot be loaded. */
  protected readonly rows = computed(() => {
    const writes = this.outbox
      .writes()
      .filter(({ url }) => url.startsWith(threadUrl(this.postId())));
    return writes
      .filter(({ method }) => method !== 'DELETE')
      .reduce(withWrite, this.comments.value() ?? [])
      .map((comment) => {
        const own = writes.filter((write) => concerns(write, comment));
        const refused = own.find(({ state }) => state === 'failed');
        const isDeleted = !refused && own.some(({ method }) => method === 'DELETE');
        return { comment, write: refused ?? own.at(0), isDeleted };
      })
      .filter(({ isDeleted }) => !isDeleted);
  });
  /** The comment whose text is in the box. Another thread or account starts with none. */
  protected readonly editing = linkedSignal<unknown, Comment | undefined>({
    source: () => [this.postId(), this.account()],
    computation: () => undefined,
  });
  protected readonly problem = signal('');

  constructor() {
    afterRenderEffect(() => {
      this.postId();
      this.composer().start(this.editing()?.text ?? '');
    });
  }

  protected readonly send = (text: string): Promise<unknown> => {
    const comment = this.editing();
    if (!comment) return this.outbox.add(addWrite(this.postId(), this.account(), text));
    return this.outbox
      .add(editWrite(this.postId(), comment, text))
      .then(() => this.editing.set(undefined));
  };

  protected remove(comment: Comment): void {
    this.problem.set('');
    this.outbox
      .add(deleteWrite(this.postId(), comment))
      .catch((error: Error) => this.problem.set(error.message));
  }
}
