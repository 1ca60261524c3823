import type { ComponentProps, ReactNode } from 'react';
import { type Address, linkTo, navigate } from '../search/address.js';

/** A link within the console, which loads no page. */
export function Link({ to, ...rest }: ComponentProps<'a'> & { readonly to: Partial<Address> }): ReactNode {
  return (
    <a
      {...rest}
      href={linkTo(to)}
      onClick={(event) => {
        if (event.metaKey || event.ctrlKey || event.shiftKey) return;
        event.preventDefault();
        navigate(to);
      }}
    />
  );
}
