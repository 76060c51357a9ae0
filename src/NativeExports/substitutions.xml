<!-- MathNet's unseeded sources and System.Text.Json's check of repeated keys draw seeds through OpenSSL,
     which aborts the process where that is absent.
     Without this method the library links no cryptography, and such a use is an error on every machine. -->
<linker>
  <assembly fullname="System.Security.Cryptography">
    <type fullname="System.Security.Cryptography.RandomNumberGenerator">
      <method signature="System.Security.Cryptography.RandomNumberGenerator Create()" body="remove" />
    </type>
  </assembly>
</linker>
