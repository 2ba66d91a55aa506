(: For each line of stdin, answers the file `query.xq` in the file `answer`, and prints the
   nanoseconds that it took. :)
declare namespace system = 'java:java.lang.System';
declare namespace reading = 'java:java.io.InputStream';
declare namespace printing = 'java:java.io.PrintStream';

declare function local:reply($document as node()) as xs:string {
  let $query := file:read-text('query.xq')
  let $options := map { 'timeout': xs:integer(file:read-text('seconds')), 'base-uri': static-base-uri() }
  return try {
    let $start := prof:current-ns()
    let $items := xquery:eval($query, map { '': $document }, $options)
    let $answer := serialize($items, map { 'method': 'basex', 'indent': 'no', 'binary': 'no' })
    let $time := prof:current-ns() - $start
    return (file:write-text('answer', $answer), string($time))
  } catch xquery:timeout {
    'stopped'
  } catch * {
    normalize-space($err:description)
  }
};

for $request in 1 to 1000000000
return
  if (reading:read(system:in()) < 0)
  then error((), 'the harness has gone')
  else printing:println(system:out(), 'reply ' || local:reply(.))
