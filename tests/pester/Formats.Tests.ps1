# tests/fixtures has a folder for each version of the stored formats, as that version wrote them. A sample is never edited.
Describe 'What version <_> stored' -ForEach (Get-ChildItem "$PSScriptRoot/../fixtures" -Name) {
    BeforeAll {
        $samples = "$TestDrive/$_"
        Copy-Item "$PSScriptRoot/../fixtures/$_" $samples -Recurse

        function Assert-Store($Store) {
            $value = Get-HardlyState sync -Store $Store
            $expected = [ordered] @{
                text = 'é 2026-01-02'; whole = 7; long = [long]::MaxValue; big = [bigint]::Pow(10, 30); double = 2.0; decimal = 1.10d
                utc = [datetime]::new(2026, 1, 2, 3, 4, 5, [DateTimeKind]::Utc); offset = [datetimeoffset] '2026-01-02T03:04:05+01:00'
                span = [timespan] '1.02:03:04'; guid = [guid] '0c0f6f0b-5d7e-4f55-9c1b-7a3f2f6f8d41'; bytes = [byte[]] (1, 2); list = @(1)
            }
            $value.Keys | Should -Be (@($expected.Keys) + 'none')
            foreach ($key in $expected.Keys) {
                $value[$key] | Should -Be $expected[$key]
                $value[$key].GetType() | Should -Be $expected[$key].GetType()
            }

            (Invoke-HardlyStep -Run deploy-42 -Name create-vm -Store $Store { throw 'ran again' }).Name | Should -Be web-1
            (New-HardlyCircuitBreaker -Failures 1 -Cooldown 1m -Name crm -Store $Store).ConsecutiveFailures | Should -Be 1
            Get-HardlyState paced -Store $Store | Should -BeGreaterThan 1797821661000
            (Get-Failure { Wait-HardlyThrottle (New-HardlyThrottle -Limit 1 -Per 36500d -Name window -Store $Store) -Timeout 1s }).FullyQualifiedErrorId | Should -BeLike 'ThrottleTimeout*'
            (Watch-HardlyChange { @{ status = 'down' } } -Interval 1h -StateKey site -Store $Store | Select-Object -First 1).Previous.status | Should -Be up
        }
    }

    It 'opens as state, steps, breakers, throttles and baselines' { Assert-Store (New-HardlyStore -Directory "$samples/state") }

    It 'opens as a <_> log' -ForEach 'nested', 'flat' {
        $started, $failed = Read-HardlyLog "$samples/logs/$_.jsonl"
        $started.Timestamp | Should -Be ([datetimeoffset] '2026-12-21T02:54:20.525Z')
        $started.Level, $started.Message, $started.Scope, $started.Context.port, $started.Context.level, $started.Correlation.requestId, $started.Channel |
            Should -Be Info, started, api, 3000, deep, r1, Good
        $failed.Level, $failed.Context.error.message | Should -Be Error, declined
    }

    It 'opens as a session trace' {
        $entries = Read-HardlySession chat/user-1 -Directory "$samples/state"
        $entries.Type + $entries[0].Data.prompt | Should -Be ai_request, session_end, hello
    }

    It 'opens as Redis keys, with a queue (needs redis-server)' -Skip:(-not (Get-Command redis-server -ErrorAction Ignore)) {
        Import-Module "$PSScriptRoot/Support/Redis.psm1"
        $redis = Start-Redis
        try {
            foreach ($line in Get-Content "$samples/redis.jsonl") { $null = redis-cli -p $redis.Port @(ConvertFrom-Json $line) }
            $queue = @{ Store = New-HardlyStore $redis.Url; Queue = 'resize' }
            Assert-Store $queue.Store
            (Get-HardlyQueue @queue -DeadLetter).Input | Should -Be bad
            $server = Start-HardlyWorkerServer -Port 0 @queue
            $null = Start-HardlyWorker -Url $server.Url -Model image { "$_ again" }
            $tickets = 'good', 'waiting' | Submit-HardlyWork @queue -Model image -IdempotencyKey { $_ }
            $tickets.IsDuplicate | Should -Be $true, $true
            ($tickets | Receive-HardlyWork -Timeout 1m).Result | Should -Be 'good!', 'waiting again'
        }
        finally {
            Get-Job | Remove-Job -Force
            Stop-Redis $redis
        }
    }
}
