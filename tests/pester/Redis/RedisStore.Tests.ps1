Describe 'A Redis store (needs redis-server)' -Skip:(-not (Get-Command redis-server -ErrorAction Ignore)) {
    BeforeAll {
        Import-Module "$PSScriptRoot/../Support/Redis.psm1"
        $redis = Start-Redis
    }

    AfterAll { Stop-Redis $redis }

    BeforeEach {
        $prefix = "t$((New-Guid).ToString('N'))"
        $store = New-HardlyStore -Redis $redis.Url -Prefix $prefix
    }

    It 'serves state, trackers, breakers, steps and baselines, in the envelope of a file' {
        $at = [datetime]::UtcNow
        Set-HardlyState k @{ at = $at; n = 1 } -Store $store
        (Update-HardlyState k { $_.n++ } -Store $store -PassThru).at | Should -Be $at
        (redis-cli -p $redis.Port get "${prefix}:{k}" | ConvertFrom-Json).value.n | Should -Be 2
        (Open-HardlyState k -Store $store).Value.n | Should -Be 2
        1, 2 | ForEach-Object { $n = $_; Invoke-HardlyStep -Run r -Name s -Store $store { $n } } | Should -Be 1, 1
        $null = Get-Failure { Invoke-WithRetry { throw 'x' } -CircuitBreaker (New-HardlyCircuitBreaker -Failures 1 -Cooldown 1h -Name b -Store $store) }
        (New-HardlyCircuitBreaker -Failures 1 -Cooldown 1h -Name b -Store $store).State | Should -Be Open
        $null = Watch-HardlyChange { 5 } -Interval 1h -StateKey seen -Store $store | Select-Object -First 1
        Get-HardlyStep -Store $store | Remove-HardlyStep
        Get-HardlyStep -Store $store | Should -BeNullOrEmpty
        Get-HardlyState -Store $store | Select-Object -Last 1 | Get-HardlyState | Should -Be 5
    }

    It 'switches unchanged scripts through HARDLY_STORE, which then count and pace together' {
        $children = 1..3 | ForEach-Object {
            Start-Script {
                1..50 | ForEach-Object { Update-HardlyState count { $_ + 1 } }
                $quota = New-HardlyThrottle -Limit 10 -Per 1h -Name quota
                1..10 | ForEach-Object { try { Wait-HardlyThrottle $quota -Timeout 0; 'went' } catch { } }
            } -Environment @{ HARDLY_STORE = "$($redis.Url)?prefix=$prefix" }
        }
        ($children | Wait-Script).Lines | Should -HaveCount 10
        Get-HardlyState count -Store $store | Should -Be 150
        "$env:STATE_TRACKER_DIR/count.json" | Should -Not -Exist
    }

    It 'lets a paused holder''s lock expire, then stops its block and refuses its write' -Skip:$IsWindows {
        $child = Start-Script {
            try {
                Invoke-HardlyLock job { param($lease)
                    try { Set-HardlyState fence $lease.Fence; Start-Sleep 300 }
                    finally { try { Set-HardlyState owner late } catch { Write-Host $_.FullyQualifiedErrorId.Split(',')[0] } }
                }
            }
            catch { $_.FullyQualifiedErrorId }
        } -Environment @{ HARDLY_STORE = "$($redis.Url)?prefix=$prefix&lease=3s" }
        Wait-Until { Get-HardlyState fence -Store $store }
        Send-Signal $child STOP
        Invoke-HardlyLock job -Store $store -Timeout 1m { Set-HardlyState owner next -Store $store; $args[0].Fence } | Should -BeGreaterThan (Get-HardlyState fence -Store $store)
        Send-Signal $child CONT
        (Wait-Script $child).Lines | Should -Be LeaseLost, LeaseLost
        Get-HardlyState owner -Store $store | Should -Be next
    }

    It 'renews a lease for as long as its block runs' {
        Invoke-HardlyLock job -Store $store {
            $null = redis-cli -p $redis.Port pexpire "${prefix}:{locks/job}:lease" 14000
            $lowest = @{ left = 14000 }
            Wait-Until { $before, $lowest.left = $lowest.left, [int] (redis-cli -p $redis.Port pttl "${prefix}:{locks/job}:lease"); $lowest.left -gt $before }
            'held'
        } | Should -Be held
    }

    It 'copies state in and out, and keeps what differs' {
        Set-HardlyState a 1 -Directory "$TestDrive/from"
        Set-Content "$TestDrive/from/b.json" '{"value":2}' -Encoding unicode
        Invoke-HardlyStep -Run r -Name s -Directory "$TestDrive/from" { }
        Set-HardlyState a 9 -Store $store
        (Copy-HardlyState -From "$TestDrive/from" -To $store 3>$null).ForEach({ "$($_.Key) $($_.Outcome)" }) | Should -Be 'a Conflict', 'b Copied', 'steps/r/s Copied'
        $null = Copy-HardlyState -From $store -To (New-HardlyStore -Directory "$TestDrive/from") -Key a -Force
        (Get-HardlyState a -Directory "$TestDrive/from"), (Get-HardlyState b -Store $store) | Should -Be 9, 2
    }

    It 'logs in as an ACL user over TLS to a database, hides the password, and recovers from an outage' {
        $key = [Security.Cryptography.RSA]::Create(2048)
        $request = [Security.Cryptography.X509Certificates.CertificateRequest]::new('CN=127.0.0.1', $key, 'SHA256', [Security.Cryptography.RSASignaturePadding]::Pkcs1)
        $names = [Security.Cryptography.X509Certificates.SubjectAlternativeNameBuilder]::new()
        $names.AddIpAddress('127.0.0.1')
        $request.CertificateExtensions.Add($names.Build())
        $request.CertificateExtensions.Add([Security.Cryptography.X509Certificates.X509BasicConstraintsExtension]::CreateForCertificateAuthority())
        Set-Content "$TestDrive/cert.pem" $request.CreateSelfSigned((Get-Date).AddDays(-1), (Get-Date).AddDays(1)).ExportCertificatePem()
        Set-Content "$TestDrive/key.pem" $key.ExportPkcs8PrivateKeyPem()
        $port = Get-FreePort
        $tls = '--tls-port', $port, '--tls-cert-file', "$TestDrive/cert.pem", '--tls-key-file', "$TestDrive/key.pem", '--tls-auth-clients', 'no'
        $secure = Start-Redis ($tls + '--requirepass', 'admin', '--user', 'ops', 'on', '>hunter2', '~hardly:*', '&*', '+@all')
        $url = "rediss://ops:hunter2@127.0.0.1:$port/3"
        $store = New-HardlyStore $url -TrustCertificate "$TestDrive/cert.pem"
        Set-HardlyState k 1 -Store $store
        redis-cli -p $secure.Port --no-auth-warning -a admin -n 3 exists 'hardly:{k}' | Should -Be 1

        $failures = @(
            Get-Failure { New-HardlyStore $url }
            Get-Failure { New-HardlyStore $url -Password 'hunter2-wrong' -TrustCertificate "$TestDrive/cert.pem" }
            Stop-Redis $secure
            Get-Failure { Invoke-HardlyLock job -Store $store { throw 'ran' } }
        )
        $failures.FullyQualifiedErrorId | Should -Be (@('StorageUnavailable') * 3)
        @($failures.Exception.ForEach('ToString'); $store | Format-List * | Out-String) -match 'hunter2' | Should -BeNullOrEmpty
        Restart-Redis $secure
        Wait-Until { try { (Get-HardlyState k -Store $store) -eq 1 } catch { $false } }
        Stop-Redis $secure
    }

    It 'never falls back to files' {
        $env:HARDLY_STORE = 'localhost:6379'
        try { (Get-Failure { Set-HardlyState fallback 1 }).FullyQualifiedErrorId | Should -BeLike 'InvalidStore,*' } finally { $env:HARDLY_STORE = $null }
    }

    It 'is not loaded unless it is asked for' {
        (Invoke-Script { Invoke-HardlyLock a { Set-HardlyState unloaded 1 }; @([AppDomain]::CurrentDomain.GetAssemblies().FullName -match 'Redis|Connectors').Count }).Lines | Should -Be 0
    }
}
