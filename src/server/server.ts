import { type Gateway, type GatewayOptions, openGateway } from './gateway.js';
import { listen } from './http/listener.js';

export interface Server extends Gateway {
  /** With the base path. */
  readonly url: string;
}

/** A gateway with a port of its own. */
export async function openServer(options: GatewayOptions): Promise<Server> {
  const gateway = await openGateway(options);
  const { host, port, basePath } = gateway.settings;
  const listener = await listen(host, port, gateway).catch(async (error: unknown) => {
    await gateway.close();
    throw error;
  });
  const url = listener.url + basePath;
  gateway.logger.info({ url }, 'Listening');
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    await gateway.announceShutdown();
    listener.stopAccepting();
    await gateway.close();
    listener.cut();
  }

  return { ...gateway, url, close: () => (closing ??= close()) };
}
