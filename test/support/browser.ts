import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'microsoft-edge'];

const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
  '--no-proxy-server',
  // Whatever else the browser thinks of, only this machine can be reached.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

function usualPlaces(): string[] {
  const { env, platform } = process;
  if (platform === 'darwin') {
    return ['/Applications', join(homedir(), 'Applications')].flatMap((folder) =>
      ['Google Chrome', 'Chromium', 'Microsoft Edge'].map((name) => join(folder, `${name}.app/Contents/MacOS`, name)),
    );
  }
  if (platform === 'win32') {
    const programs = [
      'Google/Chrome/Application/chrome.exe',
      'Chromium/Application/chrome.exe',
      'Microsoft/Edge/Application/msedge.exe',
    ];
    return [env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA].flatMap((folder) =>
      folder ? programs.map((program) => join(folder, program)) : [],
    );
  }
  return (env.PATH ?? '').split(delimiter).flatMap((folder) => COMMANDS.map((command) => join(folder, command)));
}

// Ubuntu's chromium-browser can be a stub that only asks for a snap. On Windows, --version would open a window.
const works = (path: string) =>
  existsSync(path) && (process.platform === 'win32' || spawnSync(path, ['--version']).status === 0);

const installed = () => [...usualPlaces(), chromium.executablePath()].find(works);

function install(): string | undefined {
  const run = (command: string, ...args: string[]) => spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  const playwright = dirname(createRequire(import.meta.url).resolve('playwright-core/package.json'));
  // The system's own packages come first: Playwright's download is out of reach on a closed network.
  if (process.getuid?.() === 0) {
    run('apt-get', 'update', '-qq');
    run('apt-get', 'install', '-y', '-qq', '-o', 'DPkg::Lock::Timeout=300', '--no-install-recommends', 'chromium');
  }
  if (!installed()) run(process.execPath, join(playwright, 'cli.js'), 'install', '--no-shell', 'chromium');
  return installed();
}

/** The path of Chromium, Chrome or Edge. One is installed when the machine has none. */
export function findBrowser(): string {
  const chosen = process.env.LEDGER_TEST_BROWSER;
  if (chosen && !existsSync(chosen)) throw new Error(`LEDGER_TEST_BROWSER is ${chosen}, and there is no such file.`);
  const path = chosen || (installed() ?? install());
  if (!path) throw new Error('Install Chromium, Chrome or Edge, or set LEDGER_TEST_BROWSER to its path.');
  return path;
}

export const launchBrowser = (): Promise<Browser> => chromium.launch({ executablePath: findBrowser(), args: QUIET });
