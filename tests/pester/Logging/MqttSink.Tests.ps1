BeforeDiscovery { Import-Module "$PSScriptRoot/../Support/Services.psm1" }

Describe 'New-HardlyMqttSink' -Skip:(-not (Find-Mosquitto)) {
    AfterEach { Stop-Broker $broker }

    It 'publishes in order with MQTT <Protocol> at QoS <QoS>' -ForEach @{ Protocol = '5'; QoS = 1 }, @{ Protocol = '3.1.1'; QoS = 2 } {
        $broker = Start-Broker
        $log = Send-Through (New-HardlyMqttSink $broker.Url 'app/{level}' -ProtocolVersion $Protocol -QoS $QoS) { param($log) 1..250 | ForEach-Object { $log.Warn("$_") } }
        $received = Receive-Mqtt $broker 250
        $received.Message | Should -Be (1..250)
        $received[0].Topic, $received[0].QoS, $log.WriteErrors | Should -Be 'app/warn', $QoS, 0
    }

    It 'retains the last entry' {
        $broker = Start-Broker
        $null = Send-Through (New-HardlyMqttSink $broker.Url status -Retain) { $args[0].Info('old'); $args[0].Info('new') }
        (mosquitto_sub -L "$($broker.Url)/status" -C 1 -W 30 | ConvertFrom-Json).message | Should -Be new
    }

    It 'logs in, and counts what a wrong password or an access rule refuses' {
        mosquitto_passwd -b -c "$TestDrive/users" me right
        Set-Content "$TestDrive/rules" 'user me', 'topic readwrite logs/info'
        $broker = Start-Broker "password_file $TestDrive/users", "acl_file $TestDrive/rules" -Login '-u', me, '-P', right
        (Send-Through (New-HardlyMqttSink $broker.Url.Replace('//', '//me:wrong@')) { $args[0].Info('out') }).WriteErrors | Should -Be 1
        $credential = [pscredential]::new('me', (ConvertTo-SecureString right -AsPlainText))
        (Send-Through (New-HardlyMqttSink $broker.Url -Credential $credential) { $args[0].Warn('denied'); $args[0].Info('in') }).WriteErrors | Should -Be 1
        (Receive-Mqtt $broker 1).Message | Should -Be in
    }

    It 'gets past an entry that is too large for the broker, with MQTT <_>' -ForEach '5', '3.1.1' {
        $broker = Start-Broker 'max_packet_size 1000'
        $log = Send-Through (New-HardlyMqttSink $broker.Url -ProtocolVersion $_) { $args[0].Info('x' * 2000); $args[0].Info('next') }
        (Receive-Mqtt $broker 1).Message, $log.WriteErrors | Should -Be 'next', 1
    }

    It 'delivers what was logged while the broker was down' {
        $broker = Start-Broker
        $log = Send-Through (New-HardlyMqttSink $broker.Url -Retain) {
            param($log)
            $log.Info('before'); $log.Flush()
            Stop-Broker $broker
            $log.Info('during')
            $log.Flush([timespan]::FromMilliseconds(100)) | Should -BeFalse
            $broker.Process = (Start-Broker -Port ([uri] $broker.Url).Port).Process
        }
        (mosquitto_sub -L "$($broker.Url)/logs/info" -C 1 -W 30 | ConvertFrom-Json).message, $log.WriteErrors | Should -Be 'during', 0
    }

    It 'uses TLS only with a broker that it trusts' -Skip:(-not $IsLinux) {
        $key = [Security.Cryptography.RSA]::Create(2048)
        $request = [Security.Cryptography.X509Certificates.CertificateRequest]::new('CN=localhost', $key, 'SHA256', [Security.Cryptography.RSASignaturePadding]::Pkcs1)
        Set-Content "$TestDrive/cert.pem" $request.CreateSelfSigned([DateTimeOffset]::Now.AddDays(-1), [DateTimeOffset]::Now.AddDays(1)).ExportCertificatePem()
        Set-Content "$TestDrive/key.pem" $key.ExportPkcs8PrivateKeyPem()
        $port = Get-FreePort
        $broker = Start-Broker "listener $port 127.0.0.1", "certfile $TestDrive/cert.pem", "keyfile $TestDrive/key.pem"
        (Send-Through (New-HardlyMqttSink "mqtts://localhost:$port") { $args[0].Info('untrusted') }).WriteErrors | Should -Be 1
        $null = Invoke-Script {
            param($url)
            $log = New-HardlyLogger -NoConsole -Sink (New-HardlyMqttSink $url)
            $log.Info('trusted')
            $log.Flush([timespan]::FromSeconds(60))
        } "mqtts://localhost:$port" @{ SSL_CERT_FILE = "$TestDrive/cert.pem" }
        (Receive-Mqtt $broker 1).Message | Should -Be trusted
    }
}
