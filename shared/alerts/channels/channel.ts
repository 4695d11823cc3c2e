import type { TokenCredential } from '@azure/identity';
import type { Environment } from '../../settings.ts';
import type { Clock } from '../../time.ts';
import type { Message } from '../alert.ts';

export interface Post {
  url: URL;
  headers?: Record<string, string>;
  body: string;
}

/** A configured destination. Its address may be a credential, so it leaves only inside a Post. */
export interface Channel {
  name: string;
  prepare(message: Message, context: { clock: Clock; credential: TokenCredential }): Post | Promise<Post>;
  /** Fails as `prepare` would, with nothing sent. */
  check?(credential: TokenCredential): Promise<void>;
}

export interface ChannelKind {
  /** The setting behind a channel of this kind; null for the name of another kind's. */
  settingOf(name: string): string | null;
  /** The channels that the settings name, usable or not. */
  namesIn(env: Environment): string[];
  /** Throws `settings`. */
  open(env: Environment, name: string): Channel;
  /** People get the gravest findings in one message. Machines get them all, in parts of this many bytes. */
  partBytes: number | 'digest';
  /** The most posts that the destination takes in a window. */
  pace?: { posts: number; windowMs: number };
}

/** The names of a kind that has one channel. */
export const single = (channel: string, setting: string): Pick<ChannelKind, 'settingOf' | 'namesIn'> => ({
  settingOf: (name) => (name === channel ? setting : null),
  namesIn: (env) => (env[setting]?.trim() ? [channel] : []),
});
