import { Command } from 'commander';
import { example } from '../context.ts';
import { portOption } from './serve.ts';

export function demoCommand(): Command {
  return new Command('demo')
    .description('show the dashboard on a made-up company with 90 days of history; needs no account')
    .addOption(portOption())
    .addHelpText('after', example('consent-ledger demo --port 8080'))
    .action(async ({ port }: { port?: number }) => {
      // Loaded late, so that other commands do not pay for the sandbox.
      const { launchDemo } = await import('../demo/launch.ts');
      await launchDemo(port);
    });
}
